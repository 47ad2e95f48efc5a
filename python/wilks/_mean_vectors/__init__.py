"""Do two samples have the same mean vector?"""
