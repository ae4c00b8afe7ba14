"""Looking for instances on which an algorithm does badly. That can only refute a bound."""
