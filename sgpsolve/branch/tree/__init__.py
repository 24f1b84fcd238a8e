"""The tree of boxes: its root, the work at each node, and where a box is split."""
