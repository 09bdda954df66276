"""Check the steps of a derivation, and put them on a card."""
