"""What Blender asks of its children, and what they answer. `tasks.py` pairs the two.

All of it travels as JSON, so a path arrives as text and a tuple as a list.
"""
