"""The groups of ``by``, each bootstrapped on its own."""
