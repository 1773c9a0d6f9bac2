"""An operating model as a case states it: its keys, its files, and the defaults that it leans on."""
