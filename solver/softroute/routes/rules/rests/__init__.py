"""`rests`: so much driving, or work, is allowed between two pauses of some length."""
