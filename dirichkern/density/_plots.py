class DensityPlots:
    pass
