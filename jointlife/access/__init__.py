"""Who may reach the broker: certificates, enrolment, and the rules of each kind of broker."""
