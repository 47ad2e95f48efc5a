"""How sure are we about the share of incomes below a line?"""
