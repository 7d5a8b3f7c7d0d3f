"""`--review`: what readers decided, obeyed at its place and learned from elsewhere."""
