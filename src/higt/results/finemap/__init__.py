"""Fine-mapping: the credible set of each link."""
