"""The toolkit: claims, kernels and symbolic geometric programs. It knows nothing about caches."""
