"""Read and check the parameters and the columns of data that users give."""
