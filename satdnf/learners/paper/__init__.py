"""The procedures of "Faster exact learning of k-term DNFs with membership and equivalence queries"
by Alman, Nadimpalli, Patel and Servedio, as printed."""
