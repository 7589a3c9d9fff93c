"""Reading and drawing what a run has left."""
