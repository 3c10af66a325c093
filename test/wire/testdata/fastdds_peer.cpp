// A Fast DDS participant that speaks as a ROS 2 node on rmw_fastrtps does.
// It answers each /joint_states with /commands, whose entry i is position[i]
// times the length of name[i], and keeps calling the service /probe/act.
#include <fastcdr/Cdr.h>
#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>

#include <cstdlib>
#include <cstring>

using namespace eprosima::fastdds::dds;
using eprosima::fastcdr::Cdr;
using eprosima::fastcdr::FastBuffer;
namespace rtps = eprosima::fastrtps::rtps;
using Bytes = std::vector<char>;

struct BytesType : TopicDataType {
  explicit BytesType(const char *name) {
    setName(name);
    m_typeSize = 1024;
    m_isGetKeyDefined = false;
    auto_fill_type_object(false);
    auto_fill_type_information(false);
  }
  bool serialize(void *data, rtps::SerializedPayload_t *payload) override {
    auto &bytes = *static_cast<Bytes *>(data);
    std::memcpy(payload->data, bytes.data(), bytes.size());
    payload->length = bytes.size();
    payload->encapsulation = CDR_LE;
    return true;
  }
  bool deserialize(rtps::SerializedPayload_t *payload, void *data) override {
    static_cast<Bytes *>(data)->assign(payload->data, payload->data + payload->length);
    return true;
  }
  std::function<uint32_t()> getSerializedSizeProvider(void *data) override {
    return [data] { return static_cast<uint32_t>(static_cast<Bytes *>(data)->size()); };
  }
  void *createData() override { return new Bytes; }
  void deleteData(void *data) override { delete static_cast<Bytes *>(data); }
  bool getKey(void *, rtps::InstanceHandle_t *, bool) override { return false; }
};

static Bytes answer(Bytes &joint_state) {
  int32_t sec;
  uint32_t nanosec;
  std::string frame;
  std::vector<std::string> names;
  std::vector<double> values;
  FastBuffer from(joint_state.data(), joint_state.size());
  Cdr in(from, Cdr::DEFAULT_ENDIAN, Cdr::DDS_CDR);
  in.read_encapsulation();
  in >> sec >> nanosec >> frame >> names >> values;
  for (size_t i = 0; i < values.size(); i++) values[i] *= names.at(i).size();

  FastBuffer to;
  Cdr out(to, Cdr::DEFAULT_ENDIAN, Cdr::DDS_CDR);
  out.serialize_encapsulation();
  const uint32_t dimensions = 0, data_offset = 0;
  out << dimensions << data_offset << values;
  return Bytes(to.getBuffer(), to.getBuffer() + out.getSerializedDataLength());
}

static Topic *topic(DomainParticipant *participant, const char *name, const char *type) {
  TypeSupport(new BytesType(type)).register_type(participant);
  return participant->create_topic(name, type, TOPIC_QOS_DEFAULT);
}

template <class Qos> static Qos as_in_ros(Qos qos) {
  qos.reliability().kind = RELIABLE_RELIABILITY_QOS;
  qos.durability().kind = VOLATILE_DURABILITY_QOS;
  qos.history().depth = 10;
  qos.endpoint().history_memory_policy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  qos.data_sharing().off();
  return qos;
}

int main() {
  // Shared memory would reach past the network namespace.
  DomainParticipantQos qos;
  qos.transport().use_builtin_transports = false;
  qos.transport().user_transports.push_back(std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>());
  auto *participant = DomainParticipantFactory::get_instance()->create_participant(std::atoi(std::getenv("ROS_DOMAIN_ID")), qos);
  auto *publisher = participant->create_publisher(PUBLISHER_QOS_DEFAULT);
  auto *commands = publisher->create_datawriter(
      topic(participant, "rt/commands", "std_msgs::msg::dds_::Float64MultiArray_"), as_in_ros(DATAWRITER_QOS_DEFAULT));
  auto *requests = publisher->create_datawriter(
      topic(participant, "rq/probe/actRequest", "test_msgs::srv::dds_::Bytes_Request_"), as_in_ros(DATAWRITER_QOS_DEFAULT));
  auto *states = participant->create_subscriber(SUBSCRIBER_QOS_DEFAULT)->create_datareader(
      topic(participant, "rt/joint_states", "sensor_msgs::msg::dds_::JointState_"), as_in_ros(DATAREADER_QOS_DEFAULT));

  Bytes request(64, 0); // long enough to be mistaken for one with a call id
  request[1] = 1;
  for (;;) {
    if (!states->wait_for_unread_message({0, 200000000})) requests->write(&request);
    Bytes state;
    for (SampleInfo info; states->take_next_sample(&state, &info) == ReturnCode_t::RETCODE_OK;) {
      if (!info.valid_data) continue;
      Bytes command = answer(state);
      commands->write(&command);
    }
  }
}
