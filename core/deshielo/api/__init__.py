"""Define the public functions and classes that join several packages. `deshielo.__all__` lists what is public."""
