"""Every result of Iwamasa and Masuda (2014), computed again and compared with what they print."""
