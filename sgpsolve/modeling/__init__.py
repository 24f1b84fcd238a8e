"""Problems as their authors write them, and their translation into a lifted model."""
