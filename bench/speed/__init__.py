"""How long do the calls take?"""
