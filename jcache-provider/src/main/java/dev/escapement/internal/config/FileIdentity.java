package dev.escapement.internal.config;

import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URL;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A configuration file, equal under all its names: as a resource, as a path or through a link. */
public record FileIdentity(String location) {
  private static final Pattern ON_DISK =
      Pattern.compile("(?is)(?:jar:)*+file:(?://localhost(?=/)|//(?=/))?+(.*?)(!/.*)?");

  /** Returns null if the URI leads to no file. */
  public static @Nullable FileIdentity of(URI uri, ClassLoader loader) {
    URL url = Locations.locate(uri, loader);
    return url == null ? null : new FileIdentity(canonical(Locations.decode(url.toString())));
  }

  /** Says whether a URI is only a name, so that the file it gets is the default one. */
  public static boolean isOnlyAName(URI uri, ClassLoader loader) {
    return Locations.named(uri, loader) == null;
  }

  private static String canonical(String location) {
    Matcher parts = ON_DISK.matcher(location);
    if (!parts.matches()) {
      return location;
    }
    try {
      String path = parts.group(1);
      Path file = path.startsWith("/") ? Path.of(new URI("file", null, path, null)) : Path.of(path);
      String entry = parts.group(2) == null ? "" : parts.group(2);
      return file.toRealPath() + entry;
    } catch (IOException | URISyntaxException | IllegalArgumentException unreadable) {
      return location; // Reading the file will say what is wrong with it.
    }
  }
}
