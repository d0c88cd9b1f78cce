"""What a server needs beside the science: configuration, the upload store, jobs and open data sets."""
