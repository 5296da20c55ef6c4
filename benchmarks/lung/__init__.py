"""The figures on lung sound in docs/lungs.md."""
