"""What all organs share: the interface that each offers, the advice on a bad signal, and the stages around a chain."""
