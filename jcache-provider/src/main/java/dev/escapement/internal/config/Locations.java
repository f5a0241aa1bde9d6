package dev.escapement.internal.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.MalformedURLException;
import java.net.URI;
import java.net.URL;
import java.net.URLConnection;
import java.net.URLDecoder;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Finds the file that a manager's URI stands for. It opens nothing on the network. */
final class Locations {
  private static final List<String> DEFAULT_NAMES =
      List.of("escapement.yaml", "escapement.yml", "escapement.json");
  private static final Pattern EHCACHE_2 =
      Pattern.compile("^(?:[^<]++|<[?!](?:--(?s:.*?)-->)?+)*+<ehcache[\\s/>]");
  private static final Pattern FILE_NAME =
      Pattern.compile("(?is).*\\.(ya?ml|json|xml|conf|properties)");
  private static final Set<String> NETWORK =
      Set.of("http", "https", "ftp", "ftps", "sftp", "ldap", "ldaps", "smb");

  /** An archive or a container's file system, followed by a path without a host. */
  private static final Pattern LOCAL =
      Pattern.compile(
          "(?is)(jar:)*(file|nested|vfs|resource):(///|//localhost/|/)?(?![/\\\\]|%2f|%5c).*");

  private Locations() {}

  /** Returns null if the URI is only an identifier, and the class path has no file either. */
  static @Nullable URL locate(URI uri, ClassLoader loader) {
    URL named = named(uri, loader);
    return named == null ? onClassPath(loader) : named;
  }

  /** Returns null if the URI is only an identifier. */
  static @Nullable URL named(URI uri, ClassLoader loader) {
    String scheme = Objects.toString(uri.getScheme(), "").toLowerCase(Locale.ROOT);
    String path = uri.getSchemeSpecificPart();
    try {
      if (scheme.equals("classpath")) {
        URL resource = resource(path, loader);
        if (resource == null) {
          throw unreadable(uri, "it is not on the class path", null);
        }
        return resource;
      }
      if (LOCAL.matcher(uri.toString()).matches()) {
        return uri.toURL();
      }
      boolean namesFile = FILE_NAME.matcher(path).matches();
      if (scheme.isEmpty() && namesFile && !path.startsWith("//")) {
        URL resource = resource(path, loader);
        return resource == null ? Path.of(path).toUri().toURL() : resource;
      }
      if (namesFile || NETWORK.contains(scheme) || scheme.equals("jar") || scheme.equals("file")) {
        throw unreadable(
            uri, "only local locations are opened, such as classpath:, file: and jar:file:", null);
      }
    } catch (MalformedURLException | InvalidPathException failure) {
      throw unreadable(uri, failure.toString(), failure);
    }
    return null;
  }

  private static @Nullable URL resource(String path, ClassLoader loader) {
    return loader.getResource(path.replaceFirst("^/+", ""));
  }

  private static @Nullable URL onClassPath(ClassLoader loader) {
    List<URL> found =
        DEFAULT_NAMES.stream().map(loader::getResource).filter(Objects::nonNull).toList();
    if (found.size() > 1) {
      throw new CacheException(
          "The class path has several configuration files; keep one, or name one in the URI: "
              + found);
    }
    return found.isEmpty() ? ehcachesFile(loader) : found.get(0);
  }

  /** Ehcache 2 has a file of the same name, which other libraries of the application may read. */
  private static @Nullable URL ehcachesFile(ClassLoader loader) {
    URL url = loader.getResource("ehcache.xml");
    return url == null || EHCACHE_2.matcher(new String(read(url, 1 << 16), ISO_8859_1)).find()
        ? null
        : url;
  }

  static String fileName(URL url) {
    String text = url.toString();
    return decode(text.substring(text.lastIndexOf('/') + 1));
  }

  /** Undoes a URL's escapes. Some class loaders leave a percent sign as it is. */
  static String decode(String text) {
    return URLDecoder.decode(
        text.replaceAll("%(?!\\p{XDigit}{2})", "%25").replace("+", "%2B"), UTF_8);
  }

  /** Reads at most the given number of bytes. */
  static byte[] read(URL url, int limit) {
    try {
      URLConnection connection = url.openConnection();
      connection.setUseCaches(false); // A cached jar would stay open.
      if (url.getProtocol().equals("file")
          && new File(URLDecoder.decode(url.getPath().replace("+", "%2B"), UTF_8)).isDirectory()) {
        throw unreadable(url, "it is a folder", null);
      }
      try (InputStream in = connection.getInputStream()) {
        return in.readNBytes(limit);
      }
    } catch (IOException | IllegalArgumentException failure) {
      throw unreadable(url, failure.toString(), failure);
    }
  }

  private static CacheException unreadable(
      Object location, String reason, @Nullable Exception cause) {
    return new CacheException(
        "Cannot read the configuration at " + location + ": " + reason, cause);
  }
}
