package dev.escapement.verification;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.escapement.Serializer;
import dev.escapement.Serializers;
import dev.escapement.hybrid.HybridCache;
import dev.escapement.internal.copy.GraphFormat;
import dev.escapement.internal.serial.AllowList;
import dev.escapement.jcache.EscapementCachingProvider;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.release.JsonSamples;
import dev.escapement.release.JsonSamples.Sample;
import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import javax.cache.CacheManager;

/** Answers {@link LibrariesIT} from a JVM with few libraries, one line for each question. */
final class LibrariesMain {
  private LibrariesMain() {}

  public static void main(String[] arguments) throws IOException {
    PrintStream out = new PrintStream(System.out, true, UTF_8);
    BufferedReader in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line = in.readLine(); line != null; line = in.readLine()) {
      try {
        out.println(answer(line.split("\t", -1)));
      } catch (IOException | RuntimeException | LinkageError failure) {
        out.println(failure.toString().replaceAll("\\R", " "));
      }
    }
  }

  record Plain<T>(Optional<T> content) {}

  private static Object answer(String[] question) throws IOException {
    switch (question[0]) {
      case "size" -> {
        try (CacheManager manager =
            new EscapementCachingProvider().getCacheManager(Path.of(question[1]).toUri(), null)) {
          @SuppressWarnings("unchecked")
          EscapementConfiguration<?, ?> options =
              manager.getCache("a").getConfiguration(EscapementConfiguration.class);
          return options.getMaximumSize().orElseThrow();
        }
      }
      case "share" -> {
        GraphFormat tier =
            new GraphFormat(new AllowList(List.of("dev.*"), Sample.class.getClassLoader()));
        Object value = List.of(new Plain<>(Optional.of(1L)));
        return value.equals(tier.writeChecked(value, 1000).readBack());
      }
      case "hybrid" -> {
        try (HybridCache cache = HybridCache.builder("h").build()) {
          cache.set("text", String.class, question[1]);
          cache.set("number", Long.class, 1L);
          return cache.get("text", String.class).orElseThrow().value()
              + cache.get("number", Long.class).orElseThrow().value();
        }
      }
      default -> {
        Sample<?> sample = JsonSamples.ALL.get(Integer.parseInt(question[1]));
        Serializer<Object> json = json(sample);
        return question[0].equals("write")
            ? write(sample)
            : sample.value().equals(json.deserialize(ByteBuffer.wrap(question[2].getBytes(UTF_8))));
      }
    }
  }

  @SuppressWarnings("unchecked")
  static Serializer<Object> json(Sample<?> sample) {
    return (Serializer<Object>) Serializers.json().create(sample.type().type()).orElseThrow();
  }

  static String write(Sample<?> sample) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    json(sample).serialize(sample.value(), bytes);
    return bytes.toString(UTF_8);
  }
}
