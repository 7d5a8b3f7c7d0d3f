"""How do files become documents, topics, qrels and runs, and back?"""
