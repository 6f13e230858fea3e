import pytest
from hypothesis import given
from hypothesis import strategies as st
from paho.mqtt.client import topic_matches_sub

from wearline_analytics.errors import InputError
from wearline_ingest.mqtt.topics import TopicPattern, disjoint_filters

TOPICS = st.lists(st.sampled_from("ab"), min_size=1, max_size=3).map("/".join)
FILTERS = st.builds(
    lambda levels, rest: "/".join(levels + rest),
    st.lists(st.sampled_from("ab+"), min_size=1, max_size=3),
    st.sampled_from([[], ["#"]]),
)


@given(FILTERS, st.lists(TOPICS, min_size=5))
def test_a_pattern_matches_what_paho_matches(topic_filter, topics):
    pattern = TopicPattern(topic_filter)
    for topic in topics:
        assert (pattern.match(topic) is not None) == topic_matches_sub(topic_filter, topic)


@given(st.lists(FILTERS, max_size=4), st.lists(TOPICS, min_size=5))
def test_each_wanted_topic_matches_just_one_subscription(filters, topics):
    subscribed = disjoint_filters(filters)
    for topic in topics:
        wanted = any(topic_matches_sub(each, topic) for each in filters)
        assert wanted <= sum(topic_matches_sub(each, topic) for each in subscribed) <= 1


@pytest.mark.parametrize("text", ["", "a/#/b", "a+", "{a}/{a}", "{a", "{a}{b}", "a\0"])
def test_an_impossible_pattern_is_refused(text):
    with pytest.raises(InputError):
        TopicPattern(text)
