package dev.escapement.jcache;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.escapement.internal.concurrent.ContextExecutor;
import dev.escapement.testing.Threads;
import java.io.IOException;
import java.net.URI;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import javax.cache.CacheManager;
import javax.cache.spi.CachingProvider;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Which names of a configuration file give which manager. */
class SharedManagerTest {
  private static final String TEXT = "caches: {a: {}}";
  private static final URI RESOURCE = URI.create("classpath:escapement.yaml");

  private final CachingProvider provider = new EscapementCachingProvider();
  @TempDir Path folder;
  private Path file;
  private URLClassLoader application;

  @BeforeEach
  void createApplication() throws IOException {
    Path classes = Files.createDirectory(folder.resolve("my app+1"));
    file = Files.writeString(classes.resolve("escapement.yaml"), TEXT);
    application = loaderOf(classes);
  }

  @AfterEach
  void close() throws IOException {
    provider.close();
    application.close();
  }

  private static URLClassLoader loaderOf(Path root) throws IOException {
    return new URLClassLoader(new URL[] {root.toUri().toURL()});
  }

  private CacheManager manager(Object uri) {
    return provider.getCacheManager(URI.create(uri.toString()), application);
  }

  @Test
  void everyNameOfAFileGivesOneManagerEvenInARace() throws IOException {
    List<Object> names =
        List.of(
            provider.getDefaultURI(),
            RESOURCE,
            "classpath:/escapement.yaml",
            "escapement.yaml",
            file.toUri(),
            file.toFile().toURI(),
            "file://localhost" + file.toUri().getRawPath(),
            file.toUri().getRawPath(),
            file.getParent().toUri() + "../my%20app%2B1/./escapement.yaml",
            Files.createSymbolicLink(folder.resolve("link.yaml"), file).toUri());
    Set<CacheManager> managers = ConcurrentHashMap.newKeySet();
    Threads.race(names.size(), index -> managers.add(manager(names.get(index))));
    assertThat(managers).hasSize(1);
  }

  @Test
  void fileInAJarHasOneManager() throws IOException {
    Path jar = folder.resolve("my app.jar");
    try (JarOutputStream out = new JarOutputStream(Files.newOutputStream(jar))) {
      for (String name : List.of("escapement.yaml", "other.yaml")) {
        out.putNextEntry(new JarEntry(name));
        out.write(TEXT.getBytes(UTF_8));
      }
    }
    application.close();
    application = loaderOf(jar);
    assertThat(manager("jar:" + jar.toUri() + "!/escapement.yaml"))
        .isSameAs(manager(RESOURCE))
        .isSameAs(manager(provider.getDefaultURI()))
        .isNotSameAs(manager("classpath:other.yaml"));
  }

  @Test
  void bootAndHibernateShareAManagerAndItsProperties() {
    Properties boot = new Properties();
    boot.put("instance", 1);
    new ContextExecutor(application)
        .execute(
            () -> {
              CacheManager hibernate =
                  provider.getCacheManager(file.toFile().toURI(), provider.getDefaultClassLoader());
              assertThat(provider.getCacheManager(file.toUri(), application, boot))
                  .isSameAs(hibernate)
                  .isSameAs(provider.getCacheManager());
              assertThat(hibernate.getProperties()).containsEntry("instance", 1);
              provider.close(application);
              assertThat(hibernate.isClosed()).isTrue();
            });
  }

  @Test
  void otherLoadersFilesAndPlainNamesKeepTheirOwnManagers() throws IOException {
    try (URLClassLoader other = loaderOf(file.getParent())) {
      assertThat(
              List.of(
                  manager(RESOURCE),
                  manager("urn:one"),
                  manager("urn:two"),
                  manager(Files.copy(file, folder.resolve("escapement.yaml")).toUri()),
                  provider.getCacheManager(file.toUri(), other)))
          .doesNotHaveDuplicates()
          .allMatch(manager -> manager.getCache("a") != null);
    }
  }

  @Test
  void closingByAnyNameEndsAllNames() {
    CacheManager first = manager(RESOURCE);
    assertThat(manager("escapement.yaml")).isSameAs(first);
    provider.close(URI.create("classpath:absent.yaml"), application);
    assertThat(first.isClosed()).isFalse();
    provider.close(file.toUri(), application);
    assertThat(first.isClosed()).isTrue();
    assertThat(manager("escapement.yaml")).isNotSameAs(first).isSameAs(manager(RESOURCE));
  }

  @Test
  void ehcachesFileIsTheDefaultWhereWeHaveNone() throws IOException {
    Files.writeString(
        file.resolveSibling("ehcache.xml"),
        "<!-- <ehcache> --><config><cache alias='b'><heap>5</heap></cache></config>");
    try (CacheManager own = manager("escapement")) {
      assertThat(own.getCacheNames()).containsExactly("a");
    }
    Files.delete(file);
    assertThat(manager("escapement")).isSameAs(manager("classpath:ehcache.xml"));
    assertThat(manager("escapement").getCacheNames()).containsExactly("b");
  }

  @Test
  void fileOfEhcache2IsLeftToItsOwner() throws IOException {
    Files.delete(file);
    Files.writeString(
        file.resolveSibling("ehcache.xml"), "<?xml version='1.0'?><!-- <config> -->\n<ehcache/>");
    assertThat(manager("escapement").getCacheNames()).isEmpty();
    assertThatThrownBy(() -> manager("classpath:ehcache.xml")).hasMessageContaining("Ehcache 2");
  }
}
