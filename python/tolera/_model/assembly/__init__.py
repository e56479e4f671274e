"""Assemblies: `parts` and `structure` read them, `poses` places them, `routes` and `scheme` find each gap through
the mates and within the parts, and `chain` writes its equation."""
