package dev.escapement.spring.internal.boot;

import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.springframework.aot.hint.MemberCategory;
import org.springframework.aot.hint.RuntimeHints;
import org.springframework.aot.hint.TypeReference;
import org.springframework.beans.factory.aot.BeanFactoryInitializationAotContribution;
import org.springframework.beans.factory.aot.BeanFactoryInitializationAotProcessor;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.io.ClassPathResource;
import org.springframework.core.io.Resource;
import org.springframework.util.ClassUtils;

/** Hints for the file and the classes that the application's options name. */
final class ConfiguredClassHints implements BeanFactoryInitializationAotProcessor {
  private static final Pattern CLASS_NAME =
      Pattern.compile(
          "\\p{javaJavaIdentifierStart}\\p{javaJavaIdentifierPart}*+(\\.\\p{javaJavaIdentifierPart}++)++");

  private final ConfigurableApplicationContext context;

  ConfiguredClassHints(ConfigurableApplicationContext context) {
    this.context = context;
  }

  @Override
  public BeanFactoryInitializationAotContribution processAheadOfTime(
      ConfigurableListableBeanFactory beans) {
    return (generation, code) -> register(generation.getRuntimeHints());
  }

  /** Any word of the options that names a class counts, so that this needs no list of options. */
  void register(RuntimeHints hints) {
    EscapementProperties properties = new EscapementProperties(context.getEnvironment());
    List<String> texts = new ArrayList<>(properties.options().values());
    Stream.concat(
            properties.config().stream(),
            Stream.of("escapement.yaml", "escapement.yml", "escapement.json", "ehcache.xml")
                .map("classpath:"::concat))
        .map(context::getResource)
        .filter(resource -> resource instanceof ClassPathResource && resource.exists())
        .forEach(
            file -> {
              hints.resources().registerResource(file);
              texts.add(read(file));
            });
    ClassLoader loader = context.getClassLoader();
    texts.stream()
        .flatMap(text -> CLASS_NAME.matcher(text).results())
        .map(MatchResult::group)
        .filter(name -> ClassUtils.isPresent(name, loader))
        .map(name -> ClassUtils.resolveClassName(name, loader))
        .forEach(
            type -> {
              hints
                  .reflection()
                  .registerType(
                      type,
                      MemberCategory.INVOKE_PUBLIC_CONSTRUCTORS,
                      MemberCategory.DECLARED_FIELDS);
              if (Serializable.class.isAssignableFrom(type)) {
                hints.serialization().registerType(TypeReference.of(type));
              }
            });
  }

  private static String read(Resource file) {
    try {
      return file.getContentAsString(StandardCharsets.UTF_8);
    } catch (IOException failure) {
      throw new UncheckedIOException(failure);
    }
  }
}
