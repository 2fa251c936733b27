"""Twelve-lead recordings → beats → the four features of Zhang et al. (2018, section 5)."""
