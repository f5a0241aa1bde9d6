package dev.escapement.spring;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.ToolProvider;

/** Compiles a bean whose annotations a test has written. */
final class Sources {
  private static final String IMPORTS =
      Stream.of(
              "java.time",
              "java.util",
              "java.util.concurrent",
              "java.util.function",
              "dev.escapement.spring",
              "org.springframework.cache.annotation",
              "org.springframework.stereotype",
              "reactor.core.publisher")
          .map(name -> "import " + name + ".*;")
          .collect(Collectors.joining());

  private Sources() {}

  static Class<?> compile(Path folder, String name, String code)
      throws IOException, ClassNotFoundException {
    Path source = Files.writeString(folder.resolve(name + ".java"), IMPORTS + code);
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    int status =
        ToolProvider.getSystemJavaCompiler()
            .run(
                null,
                null,
                errors,
                "-proc:none",
                "-parameters",
                "-cp",
                System.getProperty("java.class.path"),
                source.toString());
    assertThat(status).as(errors.toString(StandardCharsets.UTF_8)).isZero();
    return new URLClassLoader(new URL[] {folder.toUri().toURL()}, Sources.class.getClassLoader())
        .loadClass(name);
  }
}
