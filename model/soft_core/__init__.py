"""The soft stage of a core: its `sizes`, and the order of its work in `rescue`.

The arithmetic is in `golden/soft_core/`, and once more in `fast/soft_core/`.
"""
