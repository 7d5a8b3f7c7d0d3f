"""What is a document, a token, a language?"""
