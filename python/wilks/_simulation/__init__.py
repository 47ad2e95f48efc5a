"""How often does an interval really cover?"""
