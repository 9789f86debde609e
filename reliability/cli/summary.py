def print_summary(home):
    pass
