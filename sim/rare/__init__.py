"""Error rates below the reach of counting: residual errors, stalls and trapping sets."""
