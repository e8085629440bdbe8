"""The one place that says what a good result is. It lays a recipe small, and looks at it."""
