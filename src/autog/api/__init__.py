"""The objects that users hold. They check arguments and label tables; the layers below compute."""
