"""What did the page really say?"""
