"""The worker processes, the links between them, and the supervisor's hold on them."""
