// Reads an MCAP file with Foxglove's reader and CDR decoder, and prints JSON.
//
//   node mcap.mjs check FILE    through the index, with all checksums: each topic's count and last message
//   node mcap.mjs decode FILE   front to back, as fast as it goes: the number of messages
import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
const { McapIndexedReader, McapStreamReader } = require("@mcap/core");
const { parse } = require("@foxglove/rosmsg");
const { MessageReader } = require("@foxglove/rosmsg2-serialization");

const decoderOf = (schema) => new MessageReader(parse(new TextDecoder().decode(schema.data), { ros2: true }));

async function check(path) {
  const file = await open(path);
  const reader = await McapIndexedReader.Initialize({
    readable: {
      size: async () => BigInt((await file.stat()).size),
      read: async (offset, size) => (await file.read(new Uint8Array(Number(size)), 0, Number(size), Number(offset))).buffer,
    },
  });
  const topics = {};
  const decoders = new Map();
  for (const { id, topic, schemaId } of reader.channelsById.values()) {
    const schema = reader.schemasById.get(schemaId);
    decoders.set(id, decoderOf(schema));
    topics[topic] = { type: schema.name, count: 0, stated: reader.statistics.channelMessageCounts.get(id) };
  }
  for await (const message of reader.readMessages({ validateCrcs: true })) {
    const topic = topics[reader.channelsById.get(message.channelId).topic];
    topic.count++;
    topic.last = decoders.get(message.channelId).readMessage(message.data);
  }
  await file.close();
  return { profile: reader.header.profile, chunks: reader.chunkIndexes.length, topics };
}

async function decode(path) {
  const reader = new McapStreamReader({ validateCrcs: false });
  const schemas = new Map();
  const decoders = new Map();
  let messages = 0;
  for await (const bytes of createReadStream(path, { highWaterMark: 1 << 20 })) {
    reader.append(bytes);
    for (let record; (record = reader.nextRecord()); ) {
      if (record.type === "Schema") schemas.set(record.id, record);
      if (record.type === "Channel") decoders.set(record.id, decoderOf(schemas.get(record.schemaId)));
      if (record.type === "Message" && decoders.get(record.channelId).readMessage(record.data)) messages++;
    }
  }
  return { messages };
}

const plain = (_, value) => (typeof value === "bigint" ? Number(value) : ArrayBuffer.isView(value) ? [...value] : value);
const [mode, path] = process.argv.slice(2);
console.log(JSON.stringify(await { check, decode }[mode](path), plain));
