"""How sure are we about one sample's quantile?"""
