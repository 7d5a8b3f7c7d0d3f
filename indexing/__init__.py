"""How are uncertain words stored and found?"""
