"""Grade the printed numbers of a paper, and judge its conclusions."""
