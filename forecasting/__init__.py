"""Price models, ensembles and scores. Arrays in, arrays out: no database, network or clock."""
