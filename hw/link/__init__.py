"""The transmitter and the receiver, with the registers of the receiver."""
