package wavecut.api;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** The text files that {@code wavecut plugin build} puts into the jar. */
final class Resources {
  private static final Map<String, String> READ = new ConcurrentHashMap<>();

  private Resources() {}

  static String text(String name) {
    return READ.computeIfAbsent(name, Resources::read);
  }

  private static String read(String name) {
    try (InputStream stream = Resources.class.getResourceAsStream("/wavecut/" + name)) {
      return new String(stream.readAllBytes(), StandardCharsets.UTF_8);
    } catch (IOException error) {
      throw new UncheckedIOException(error);
    }
  }
}
