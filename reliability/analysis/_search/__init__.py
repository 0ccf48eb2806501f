"""Design points for one case or many, and the FORM and SORM probabilities that follow from them."""
