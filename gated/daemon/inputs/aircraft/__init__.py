"""Aircraft are followed in a process of their own, whose answers the command loop reads."""
