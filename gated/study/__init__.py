"""Private. Offline questions: replay, hindsight, simulations and plots."""
