// Reads and writes the samples of outside_test.go with Foxglove's CDR codec and our schema texts.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const require = createRequire(new URL("../../test/outside/", import.meta.url));
const { parse } = require("@foxglove/rosmsg");
const { MessageReader, MessageWriter } = require("@foxglove/rosmsg2-serialization");

const fieldsOf = (type) => type.definitions.filter((field) => !field.isConstant);

// Foxglove's parser treats builtin_interfaces' two types as primitives.
const time = { definitions: [{ name: "sec", type: "int32" }, { name: "nanosec", type: "uint32" }] };
const nestedType = (types, field) =>
  ["time", "duration"].includes(field.type) ? time : field.isComplex && types.find((type) => type.name === field.type);

function flatten(types, type, message) {
  return fieldsOf(type).flatMap((field) => {
    const nested = nestedType(types, field);
    const one = (value) => {
      if (nested) return flatten(types, nested, value);
      return field.type === "float64" ? value.toFixed(20) : String(value);
    };
    const value = message[field.name];
    return field.isArray ? [String(value.length), ...Array.from(value).flatMap(one)] : one(value);
  });
}

// build is the inverse of flatten, and uses up values.
function build(types, type, values) {
  return Object.fromEntries(fieldsOf(type).map((field) => {
    const nested = nestedType(types, field);
    const one = () => {
      if (nested) return build(types, nested, values);
      const text = values.shift();
      if (field.type === "string") return text.replace(/[^ -~]/g, "?");
      return field.type.endsWith("int64") ? BigInt(text) : JSON.parse(text);
    };
    return [field.name, field.isArray ? Array.from({ length: Number(values.shift()) }, one) : one()];
  }));
}

const samples = JSON.parse(readFileSync(0, "utf8"));
for (const sample of samples) {
  const types = parse(sample.Definition, { ros2: true });
  const read = new MessageReader(types).readMessage(Buffer.from(sample.CDR, "base64"));
  sample.TheirValues = flatten(types, types[0], read);
  const written = new MessageWriter(types).writeMessage(build(types, types[0], [...(sample.Values ?? [])]));
  sample.TheirCDR = Buffer.from(written).toString("base64");
}
process.stdout.write(JSON.stringify(samples));
