"""The lung networks' clips and fitting."""
