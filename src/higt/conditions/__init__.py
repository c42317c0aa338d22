"""Several conditions, which share their evidence. stages.py has the steps in order.

Each condition has its own cohort, factors and views. Links belong to the pooled cohort, which has
all donors and genes, and are found, judged and fine-mapped by the code of a single condition, with
`Sharing`'s test in place of the usual one.
"""
