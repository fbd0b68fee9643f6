"""The generated gRPC stubs, for the calls that `Client` lacks. `clients/python/generate` writes them."""
