"""Arguments and flags that several subcommands share."""
