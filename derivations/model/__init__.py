"""What chains, systems and networks share."""
