"""Second opinions: other estimators of the same effects, which rest on other assumptions."""
