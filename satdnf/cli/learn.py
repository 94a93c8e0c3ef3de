def learn() -> None:
    pass
