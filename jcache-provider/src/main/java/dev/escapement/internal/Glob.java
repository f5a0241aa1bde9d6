package dev.escapement.internal;

/** A pattern in which {@code *} stands for any text, and everything else for itself. */
public record Glob(String pattern) {
  public boolean hasWildcard() {
    return pattern.contains("*");
  }

  public boolean matches(String text) {
    String[] parts = pattern.split("\\*", -1);
    if (parts.length == 1 || !text.startsWith(parts[0])) {
      return text.equals(pattern);
    }
    int at = parts[0].length();
    for (int index = 1; index < parts.length - 1; index++) {
      at = text.indexOf(parts[index], at);
      if (at < 0) {
        return false;
      }
      at += parts[index].length();
    }
    String last = parts[parts.length - 1];
    return text.length() - last.length() >= at && text.endsWith(last);
  }
}
