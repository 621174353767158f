"""The objects that Python programs and notebooks hold. The commands are thin layers on them."""
