"""The supervisor's reports, working arrangements and Article 39 notices."""
