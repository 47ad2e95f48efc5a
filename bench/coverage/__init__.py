"""How often do the intervals cover?"""
