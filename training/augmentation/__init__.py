"""Changes to training sound: other hearts, other stethoscopes, and what is not the patient."""
