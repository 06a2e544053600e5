class DiscriminantPlots:
    pass
