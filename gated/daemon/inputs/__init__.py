"""What the gate hears besides its plan: orders, the site's equipment and the clock."""
