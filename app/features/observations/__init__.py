"""What follows a notice under Article 39: the participant's observations, and the CSD's decision."""
