"""The design and inference steps. They know no metric, and the second knows no rows."""
