"""The published methods run on users' files, for clean, features, train, classify, score and respiration."""
