"""The one mending engine, as every container uses it. They differ in where the bytes lie."""
